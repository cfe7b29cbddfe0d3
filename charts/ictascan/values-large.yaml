kafka:
  partitions: 48
