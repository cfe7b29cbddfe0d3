{{- if .Values.serviceMonitor.enabled }}
apiVersion: v1
kind: Service
metadata:
  {{- include "ictascan.metadata" (list . "metrics") | nindent 2 }}
spec:
  clusterIP: None
  # A service's metrics matter most while it is not ready.
  publishNotReadyAddresses: true
  selector:
    {{- include "ictascan.release" . | nindent 4 }}
  ports:
    - name: monitor
      port: 8081
      targetPort: monitor
{{- end }}
