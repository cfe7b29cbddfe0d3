{{- range $name, $service := include "ictascan.services" . | fromYaml }}
{{- if eq $service.scaling "cpu" }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "ictascan.metadata" (list $ $name) | nindent 2 }}
  annotations:
    # On a change to KEDA, Helm makes the ScaledObject before it deletes this, which KEDA would refuse.
    validations.keda.sh/hpa-ownership: "false"
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ include "ictascan.name" $ }}-{{ $name }}
  minReplicas: {{ max 1 $service.minReplicas }}
  maxReplicas: {{ ternary $service.maxReplicas (min $service.maxReplicas $.Values.kafka.partitions | max $service.minReplicas) $service.dask }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: {{ $.Values.autoscaling.targetCpuPercent }}
{{- end }}
{{- end }}
