"""Arrays in, arrays out. Nothing here knows of recordings, stores or Kafka."""
