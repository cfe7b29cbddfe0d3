{{- if .Values.dask.enabled }}
apiVersion: v1
kind: Service
metadata:
  {{- include "ictascan.metadata" (list . "dask-scheduler") | nindent 2 }}
spec:
  selector:
    {{- include "ictascan.selector" (list . "dask-scheduler") | nindent 4 }}
  ports:
    - name: dask
      port: 8786
      targetPort: dask
{{- end }}
