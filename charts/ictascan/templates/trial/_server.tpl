{{/* A trial server and its Service. Takes a dict: root, name, port, user, data, scratch, container. */}}
{{- define "ictascan.trialServer" -}}
{{- $own := get .root.Values.trial .name -}}
{{- $component := list .root .name -}}
{{- $pod := include "ictascan.pod" (dict "root" .root "service" .root.Values.defaults) | fromYaml -}}
{{/* An id that is left to the cluster stays so. */}}
{{- range $key := list "runAsUser" "runAsGroup" "fsGroup" -}}
{{- if hasKey $pod.securityContext $key }}{{ $_ := set $pod.securityContext $key $.user }}{{ end -}}
{{- end -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "ictascan.metadata" $component | nindent 2 }}
spec:
  selector:
    {{- include "ictascan.selector" $component | nindent 4 }}
  ports:
    - name: server
      port: {{ .port }}
      targetPort: server
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "ictascan.metadata" $component | nindent 2 }}
spec:
  serviceName: {{ include "ictascan.name" .root }}-{{ .name }}
  replicas: 1
  selector:
    matchLabels:
      {{- include "ictascan.selector" $component | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "ictascan.labels" $component | nindent 8 }}
    spec:
      {{- toYaml $pod | nindent 6 }}
      volumes:
        {{- range $number, $_ := .scratch }}
        - name: scratch-{{ $number }}
          emptyDir: {}
        {{- end }}
      containers:
        - name: {{ .name }}
          image: {{ quote $own.image }}
          {{- include "ictascan.containerSecurity" . | nindent 10 }}
          resources:
            {{- toYaml $own.resources | nindent 12 }}
          ports:
            - name: server
              containerPort: {{ .port }}
          volumeMounts:
            - name: data
              mountPath: {{ .data }}
            {{- range $number, $path := .scratch }}
            - name: scratch-{{ $number }}
              mountPath: {{ $path }}
            {{- end }}
          {{- .container | nindent 10 }}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .root.Values.trial.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests:
            storage: {{ $own.storage }}
{{- end }}
