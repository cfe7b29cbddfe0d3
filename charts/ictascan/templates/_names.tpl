{{/* Short enough to leave room for any suffix, also in a CronJob's 52 characters. */}}
{{- define "ictascan.name" -}}
{{- $name := ternary .Release.Name (printf "%s-ictascan" .Release.Name) (contains "ictascan" .Release.Name) | replace "." "-" -}}
{{- if gt (len $name) 40 -}}
{{- printf "%s-%s" (trunc 33 $name | trimSuffix "-") (sha256sum $name | trunc 6) -}}
{{- else -}}
{{- $name -}}
{{- end -}}
{{- end }}

{{- define "ictascan.release" -}}
app.kubernetes.io/name: ictascan
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* This and the next take (list $ COMPONENT). */}}
{{- define "ictascan.selector" -}}
{{ include "ictascan.release" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "ictascan.labels" -}}
{{- $root := first . -}}
{{ include "ictascan.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "ictascan.metadata" -}}
{{- $root := first . -}}
name: {{ include "ictascan.name" $root }}-{{ last . }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "ictascan.labels" . | nindent 2 }}
{{- end }}

{{- define "ictascan.kafkaServers" -}}
{{- if .Values.kafka.servers -}}
{{ .Values.kafka.servers }}
{{- else if .Values.trial.enabled -}}
{{ include "ictascan.name" . }}-kafka.{{ .Release.Namespace }}.svc:9092
{{- else -}}
{{ required "Set kafka.servers, or trial.enabled=true." "" }}
{{- end -}}
{{- end }}

{{- define "ictascan.s3Url" -}}
{{- if .Values.s3.url -}}
{{ .Values.s3.url }}
{{- else if .Values.trial.enabled -}}
http://{{ include "ictascan.name" . }}-minio:9000
{{- else -}}
{{ required "Set s3.url, or trial.enabled=true." "" }}
{{- end -}}
{{- end }}

{{- define "ictascan.s3Secret" -}}
{{- if and .Values.trial.enabled (not .Values.s3.url) -}}
{{ .Values.s3.existingSecret | default (printf "%s-minio" (include "ictascan.name" .)) }}
{{- else -}}
{{ required "Set s3.existingSecret to a Secret with access-key and secret-key." .Values.s3.existingSecret }}
{{- end -}}
{{- end }}

{{- define "ictascan.apiSecret" -}}
{{ .Values.api.existingSecret | default (printf "%s-api" (include "ictascan.name" .)) }}
{{- end }}

{{/* A random value in base64 that an upgrade keeps. Takes (list $ SECRET KEY LENGTH). */}}
{{- define "ictascan.keptRandom" -}}
{{- $stored := lookup "v1" "Secret" (first .).Release.Namespace (index . 1) | default dict -}}
{{ dig "data" (index . 2) (randAlphaNum (index . 3) | b64enc) $stored | quote }}
{{- end }}
