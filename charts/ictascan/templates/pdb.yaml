{{- range $name, $service := include "ictascan.services" . | fromYaml }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "ictascan.metadata" (list $ $name) | nindent 2 }}
spec:
  # A percentage is rounded up, so a single replica does not block a drain.
  maxUnavailable: {{ $service.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "ictascan.selector" (list $ $name) | nindent 6 }}
{{- end }}
