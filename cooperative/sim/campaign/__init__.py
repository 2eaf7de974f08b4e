"""Many seeded heats, on the local cores or on a cluster."""

from cooperative.sim.campaign.run import Variant, run_campaign
from cooperative.sim.campaign.summary import CampaignResult

__all__ = ["CampaignResult", "Variant", "run_campaign"]
