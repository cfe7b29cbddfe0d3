{{- define "ictascan.trialMinio" -}}
args: [server, /data]
env:
  {{- range $variable, $key := dict "MINIO_ROOT_USER" "access-key" "MINIO_ROOT_PASSWORD" "secret-key" }}
  - name: {{ $variable }}
    valueFrom:
      secretKeyRef:
        name: {{ include "ictascan.s3Secret" $ | quote }}
        key: {{ $key }}
  {{- end }}
  - { name: HOME, value: /tmp }
  - { name: MINIO_BROWSER, value: "off" }
  - { name: MINIO_UPDATE, value: "off" }
readinessProbe:
  httpGet: { path: /minio/health/live, port: server }
{{- end }}
{{- if and .Values.trial.enabled (not .Values.s3.url) }}
{{ include "ictascan.trialServer" (dict
  "root" . "name" "minio" "port" 9000 "user" 1000 "data" "/data" "scratch" (list "/tmp")
  "container" (include "ictascan.trialMinio" .)
) }}
{{- end }}
