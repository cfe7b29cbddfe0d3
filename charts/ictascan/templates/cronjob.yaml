{{- $jobs := dict }}
{{- if .Values.inbox.enabled }}
{{- $_ := set $jobs "inbox" (dict "values" .Values.inbox "command" (list "submit" "--inbox") "uses" (list "kafka" "s3")) }}
{{- end }}
{{- if regexMatch `keep_[a-z]+_days` (keys (.Values.settings | default dict) | join " ") }}
{{- $_ := set $jobs "expire" (dict "values" .Values.expire "command" (list "expire") "uses" (list "s3")) }}
{{- end }}
{{- range $name, $job := $jobs }}
{{- $service := merge (pick $job.values "scratch" "resources") (deepCopy $.Values.defaults) }}
{{- $pod := dict "root" $ "service" $service "uses" $job.uses }}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  {{- include "ictascan.metadata" (list $ $name) | nindent 2 }}
spec:
  schedule: {{ quote $job.values.schedule }}
  {{- with $job.values.timeZone }}
  timeZone: {{ quote . }}
  {{- end }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      # A run may safely be repeated, and one that hangs must not cost the next night its turn.
      backoffLimit: 4
      activeDeadlineSeconds: 82800
      # Status 2 is a faulty manifest or setting, which no repeat mends.
      podFailurePolicy:
        rules:
          - action: FailJob
            onExitCodes: { containerName: {{ $name }}, operator: In, values: [2] }
            # The schema of Kubernetes 1.27 requires it.
            onPodConditions: []
      template:
        metadata:
          labels:
            {{- merge (include "ictascan.labels" (list $ $name) | fromYaml) $service.podLabels | toYaml | nindent 12 }}
          annotations: {{ toJson $service.podAnnotations }}
        spec:
          restartPolicy: Never
          {{- include "ictascan.pod" $pod | nindent 10 }}
          {{- include "ictascan.volumes" $pod | nindent 10 }}
          containers:
            - name: {{ $name }}
              command: {{ prepend $job.command "ictascan" | toJson }}
              {{- include "ictascan.container" $pod | nindent 14 }}
{{- end }}
