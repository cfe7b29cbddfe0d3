{{- $resources := dict "requests" (dict "cpu" "100m" "memory" "256Mi") "limits" (dict "memory" "512Mi") }}
{{- $service := merge (dict "resources" $resources) (deepCopy .Values.defaults) }}
{{- $variables := include "ictascan.clientVariables" . | fromYaml }}
{{- $pod := dict "root" . "service" $service "uses" (list "token" "api") "variables" $variables }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "ictascan.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  activeDeadlineSeconds: 900
  {{- include "ictascan.pod" $pod | nindent 2 }}
  {{- include "ictascan.volumes" $pod | nindent 2 }}
  containers:
    - name: test
      command: [python, -m, ictascan_services.cli.deployment.smoke_test]
      {{- include "ictascan.container" $pod | nindent 6 }}
