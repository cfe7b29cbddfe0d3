"""Running the stages as services: Kafka, the worker, batches, monitoring and the client."""
