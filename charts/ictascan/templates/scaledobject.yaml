{{- $kafka := .Values.kafka }}
{{- range $name, $service := include "ictascan.services" . | fromYaml }}
{{- if eq $service.scaling "keda" }}
{{- $topic := printf "%s.stage.%s" $kafka.topicPrefix (ternary "features" $name $service.dask) }}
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
    horizontalPodAutoscalerConfig:
      # KEDA's own name for it may be too long.
      name: {{ include "ictascan.name" $ }}-{{ $name }}-keda
  triggers:
    # A study counts as lag until it is finished, so a stage at work never goes to zero.
    - type: kafka
      metadata:
        bootstrapServers: {{ include "ictascan.kafkaServers" $ | quote }}
        topic: {{ quote $topic }}
        consumerGroup: {{ quote $topic }}
        lagThreshold: {{ quote $service.lagThreshold }}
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
