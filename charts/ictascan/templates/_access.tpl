{{/* Where browsers find the API, if that is known. */}}
{{- define "ictascan.publicUrl" -}}
{{- $ingress := .Values.ingress -}}
{{- if .Values.api.publicUrl -}}
{{ trimSuffix "/" .Values.api.publicUrl }}
{{- else if $ingress.enabled -}}
http{{ if $ingress.tlsSecret }}s{{ end }}://{{ $ingress.host }}
{{- end -}}
{{- end }}

{{/* `helm upgrade --reuse-values` from a chart without api.oidc leaves it out. */}}
{{- define "ictascan.oidc" -}}
{{ .Values.api.oidc | default dict | toYaml }}
{{- end }}

{{/* The API's variables for TLS and signing in, as YAML by name. */}}
{{- define "ictascan.accessVariables" -}}
{{- $oidc := include "ictascan.oidc" . | fromYaml -}}
{{- $url := include "ictascan.publicUrl" . -}}
{{- if $oidc.issuer -}}
{{- $_ := required "api.oidc needs api.publicUrl or an Ingress." $url -}}
{{- $_ = required "api.oidc needs a clientId." $oidc.clientId -}}
{{- else if or $oidc.clientId $oidc.existingSecret -}}
{{- fail "api.oidc needs an issuer." -}}
{{- end -}}
{{- $settings := dict
  "PUBLIC_URL" (ternary "" $url (contains "*" $url))
  "API_CERT_FILE" (and .Values.api.tlsSecret "/etc/ictascan/tls-own/tls.crt")
  "API_KEY_FILE" (and .Values.api.tlsSecret "/etc/ictascan/tls-own/tls.key")
  "OIDC_ISSUER" $oidc.issuer
  "OIDC_CLIENT_ID" $oidc.clientId
  "OIDC_CA_FILE" (and $oidc.caSecret "/etc/ictascan/oidc-ca/ca.crt")
  "OIDC_SCOPES" $oidc.scopes
  "OIDC_GROUPS_CLAIM" $oidc.groupsClaim
  "OIDC_ROLES" $oidc.roles
-}}
{{- range $name, $value := $settings }}
{{- with $value }}
ICTASCAN_{{ $name }}: {{ quote . }}
{{- end }}
{{- end }}
{{- end }}

{{/* The variables of a client in the cluster, as YAML by name. Its pod `uses` api. */}}
{{- define "ictascan.clientVariables" -}}
ICTASCAN_API_URL: http{{ if .Values.api.tlsSecret }}s{{ end }}://{{ include "ictascan.name" . }}-api:8000
{{- if .Values.api.caSecret }}
ICTASCAN_API_CA_FILE: /etc/ictascan/api-ca/ca.crt
{{- end }}
{{- end }}
