{{- $values := .Values }}
{{- $settings := dict
  "kafka_servers" (include "ictascan.kafkaServers" .)
  "kafka_protocol" $values.kafka.protocol
  "kafka_sasl_mechanism" $values.kafka.saslMechanism
  "kafka_ca_file" (and $values.kafka.caSecret "/etc/ictascan/kafka-ca/ca.crt")
  "kafka_cert_file" (and $values.kafka.clientCertSecret "/etc/ictascan/kafka-client/tls.crt")
  "kafka_key_file" (and $values.kafka.clientCertSecret "/etc/ictascan/kafka-client/tls.key")
  "topic_prefix" $values.kafka.topicPrefix
  "topic_partitions" $values.kafka.partitions
  "s3_url" (include "ictascan.s3Url" .)
  "s3_bucket" $values.s3.bucket
  "s3_region" $values.s3.region
  "s3_ca_file" (and $values.s3.caSecret "/etc/ictascan/s3-ca/ca.crt")
  "inbox_bucket" $values.inbox.bucket
  "inbox_prefix" $values.inbox.prefix
  "stored_model" $values.model.sha256
}}
{{- range $name, $value := $values.settings }}
{{- /* YAML reads a bare `off` as false. */}}
{{- $isOff := and (eq $name `mains`) (eq (toJson $value) "false") }}
{{- $_ := set $settings $name (ternary "off" $value $isOff) }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "ictascan.metadata" (list . "settings") | nindent 2 }}
data:
  {{- range $name, $value := $settings }}
  {{- /* toJson keeps a large number out of exponent form. */}}
  {{- with ternary $value (toJson $value) (kindIs "string" $value) }}
  ICTASCAN_{{ upper $name }}: {{ quote . }}
  {{- end }}
  {{- end }}
