{{- define "ictascan.trialKafka" -}}
env:
  - { name: CLUSTER_ID, value: aWN0YXNjYW4tdHJpYWwtMQ }
  - { name: KAFKA_NODE_ID, value: "1" }
  - { name: KAFKA_PROCESS_ROLES, value: "broker,controller" }
  - { name: KAFKA_CONTROLLER_QUORUM_VOTERS, value: "1@localhost:9093" }
  - { name: KAFKA_CONTROLLER_LISTENER_NAMES, value: CONTROLLER }
  - { name: KAFKA_LISTENERS, value: "PLAINTEXT://:9092,CONTROLLER://localhost:9093" }
  - { name: KAFKA_ADVERTISED_LISTENERS, value: "PLAINTEXT://{{ include "ictascan.kafkaServers" . }}" }
  - { name: KAFKA_LISTENER_SECURITY_PROTOCOL_MAP, value: "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT" }
  # A folder of its own, as Kafka refuses a volume's lost+found.
  - { name: KAFKA_LOG_DIRS, value: /var/lib/kafka/data/logs }
  - { name: KAFKA_AUTO_CREATE_TOPICS_ENABLE, value: "false" }
  - { name: KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR, value: "1" }
  - { name: KAFKA_OFFSETS_RETENTION_MINUTES, value: "43200" }
  - { name: KAFKA_HEAP_OPTS, value: "-Xms256m -Xmx512m" }
readinessProbe:
  tcpSocket: { port: server }
{{- end }}
{{- if and .Values.trial.enabled (not .Values.kafka.servers) }}
{{ include "ictascan.trialServer" (dict
  "root" . "name" "kafka" "port" 9092 "user" 1000 "data" "/var/lib/kafka/data"
  "scratch" (list "/tmp" "/opt/kafka/config" "/opt/kafka/logs")
  "container" (include "ictascan.trialKafka" .)
) }}
{{- end }}
