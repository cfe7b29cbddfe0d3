# For 10,000 recording-days in a night of 8 hours; docs/deployment.md works it out.
kafka:
  partitions: 24

autoscaling:
  mode: keda

services:
  api:
    replicas: 4
    resources:
      requests: { cpu: "1", memory: 768Mi }
  ingest:
    maxReplicas: 12
  preprocess:
    maxReplicas: 24
  features:
    maxReplicas: 8
  screen:
    maxReplicas: 2
  verify:
    maxReplicas: 18
  report:
    maxReplicas: 4
  dask-scheduler:
    resources:
      requests: { cpu: "1", memory: 512Mi }
  dask-worker:
    maxReplicas: 12
