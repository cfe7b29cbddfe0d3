{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
# Closes every pod of the release, but for the metrics. The policies below open the rest.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "ictascan.metadata" (list . "closed") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "ictascan.release" . | nindent 6 }}
  policyTypes: [Ingress]
  {{- with $policy.metricsFrom }}
  ingress:
    - from: {{ toJson . }}
      ports: [{ port: 8081 }]
  {{- end }}
{{- $pods := dict }}
{{- range list "test" "features" "dask-scheduler" "dask-worker" }}
{{- $_ := set $pods . (dict "podSelector" (dict "matchLabels" (include "ictascan.selector" (list $ .) | fromYaml))) }}
{{- end }}
{{- $rules := dict "api" (dict "ports" (list (dict "port" 8000))) }}
{{- with $policy.apiFrom }}
{{- $_ := set $rules.api "from" (append . $pods.test) }}
{{- end }}
{{- if .Values.dask.enabled }}
{{- $_ := set $rules "dask-scheduler" (dict "from" (list $pods.features (get $pods "dask-worker")) "ports" (list (dict "port" 8786))) }}
{{- /* A worker picks its own port. Results go back by way of the scheduler. */}}
{{- $_ = set $rules "dask-worker" (dict "from" (list (get $pods "dask-scheduler") (get $pods "dask-worker"))) }}
{{- end }}
{{- if .Values.trial.enabled }}
{{- $from := append ($policy.trialFrom | default list) (dict "podSelector" (dict "matchLabels" (include "ictascan.release" . | fromYaml))) }}
{{- $_ := set $rules "kafka" (dict "from" $from "ports" (list (dict "port" 9092))) }}
{{- $_ = set $rules "minio" (dict "from" $from "ports" (list (dict "port" 9000))) }}
{{- end }}
{{- range $name, $rule := $rules }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "ictascan.metadata" (list $ $name) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "ictascan.selector" (list $ $name) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    {{- list $rule | toYaml | nindent 4 }}
{{- end }}
{{- end }}
