{{- $kafka := .Values.kafka }}
{{- range $name, $service := include "ictascan.services" . | fromYaml }}
{{- if eq $service.scaling "keda" }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "ictascan.metadata" (list $ $name) | nindent 2 }}
spec:
  scaleTargetRef:
    name: {{ include "ictascan.name" $ }}-{{ $name }}
  minReplicaCount: {{ $service.minReplicas }}
  maxReplicaCount: {{ $service.maxReplicas }}
  pollingInterval: {{ $.Values.autoscaling.pollingSeconds }}
  cooldownPeriod: {{ $.Values.autoscaling.cooldownSeconds }}
  advanced:
    # On a change to CPU scaling a stage must not be left at zero, where an HPA ignores it.
    restoreToOriginalReplicaCount: true
    horizontalPodAutoscalerConfig:
      # KEDA's own name for it may be too long.
      name: {{ include "ictascan.name" $ }}-{{ $name }}-keda
  triggers:
    # A study counts as lag until it is finished, so a stage at work never goes to zero.
    {{- range $queue, $threshold := dict "stage" $service.lagThreshold "urgent" 1 }}
    {{- $topic := printf "%s.%s.%s" $kafka.topicPrefix $queue (ternary "features" $name $service.dask) }}
    - type: kafka
      metadata:
        bootstrapServers: {{ include "ictascan.kafkaServers" $ | quote }}
        topic: {{ quote $topic }}
        consumerGroup: {{ quote $topic }}
        lagThreshold: {{ quote $threshold }}
        offsetResetPolicy: earliest
        # Dask workers are not bound by the number of partitions.
        allowIdleConsumers: {{ quote $service.dask }}
        {{- if hasSuffix "SSL" $kafka.protocol }}
        tls: enable
        {{- end }}
        {{- if hasPrefix "SASL" $kafka.protocol }}
        sasl: {{ get (dict "PLAIN" "plaintext" "SCRAM-SHA-256" "scram_sha256" "SCRAM-SHA-512" "scram_sha512") $kafka.saslMechanism }}
        {{- end }}
      {{- if or $kafka.existingSecret $kafka.caSecret $kafka.clientCertSecret }}
      authenticationRef:
        name: {{ include "ictascan.name" $ }}-kafka
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}
