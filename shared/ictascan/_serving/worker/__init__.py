"""Running a stage from Kafka so that every study gets one answer."""
