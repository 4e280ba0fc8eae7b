"""Use an Intershift service from Python."""

from intershift.client.batches import Batch
from intershift.client.client import Client
from intershift.client.errors import ServiceError, ServiceUnavailable, StillRunning
from intershift.client.jobs import Job
from intershift.client.schedules import Run, Schedule

__all__ = ["Batch", "Client", "Job", "Run", "Schedule", "ServiceError", "ServiceUnavailable", "StillRunning"]
