{{- if and .Values.trial.enabled (not .Values.s3.url) (not .Values.s3.existingSecret) }}
{{- $name := include "ictascan.s3Secret" . }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "ictascan.metadata" (list . "minio") | nindent 2 }}
data:
  access-key: {{ include "ictascan.keptRandom" (list . $name "access-key" 20) }}
  secret-key: {{ include "ictascan.keptRandom" (list . $name "secret-key" 40) }}
{{- end }}
