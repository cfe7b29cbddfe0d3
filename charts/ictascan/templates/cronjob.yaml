{{- if .Values.inbox.enabled }}
{{- $service := merge (pick .Values.inbox "scratch" "resources") (deepCopy .Values.defaults) }}
{{- $pod := dict "root" . "service" $service "uses" (list "kafka" "s3") }}
apiVersion: batch/v1
kind: CronJob
metadata:
  {{- include "ictascan.metadata" (list . "inbox") | nindent 2 }}
spec:
  schedule: {{ quote .Values.inbox.schedule }}
  {{- with .Values.inbox.timeZone }}
  timeZone: {{ quote . }}
  {{- end }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      # A scan may safely be repeated, and one that hangs must not cost the next night its turn.
      backoffLimit: 4
      activeDeadlineSeconds: 82800
      # Status 2 is a faulty manifest or setting, which no repeat mends.
      podFailurePolicy:
        rules:
          - action: FailJob
            onExitCodes: { containerName: inbox, operator: In, values: [2] }
            # The schema of Kubernetes 1.27 requires it.
            onPodConditions: []
      template:
        metadata:
          labels:
            {{- merge (include "ictascan.labels" (list . "inbox") | fromYaml) $service.podLabels | toYaml | nindent 12 }}
          annotations: {{ toJson $service.podAnnotations }}
        spec:
          restartPolicy: Never
          {{- include "ictascan.pod" $pod | nindent 10 }}
          {{- include "ictascan.volumes" $pod | nindent 10 }}
          containers:
            - name: inbox
              command: [ictascan, submit, --inbox]
              {{- include "ictascan.container" $pod | nindent 14 }}
{{- end }}
