{{- if not .Values.api.existingSecret }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "ictascan.metadata" (list . "api") | nindent 2 }}
data:
  token: {{ include "ictascan.keptRandom" (list . (include "ictascan.apiSecret" .) "token" 40) }}
{{- end }}
