"""The thresholds of the cooperation modes and of overtaking. Times are in seconds."""

from cooperative.settings import NonNegative, Positive, Settings


class OvertakingSettings(Settings, frozen=True):
    enabled: bool = False
    two_way: bool = False  # the lane away from the kerb carries oncoming traffic
    slower_by: Positive = 5.0  # m/s under the set speed, from which a vehicle is worth passing
    acceleration: Positive = 1.6  # m/s² that the car is sure to reach while passing
    assumed_length: Positive = 18.75  # m of a vehicle without a radio: the longest road train in the EU
    margin: Positive = 20.0  # m left to what is ahead at the end, where the guard's safe distance is shorter
    abort_deceleration: Positive = 6.0  # m/s² with which the car must still be able to fall back
    change_time: Positive = 3.0  # for the move back, by one lane's width
    patience: NonNegative = 3.0  # behind the vehicle before the car asks
    answer_time: Positive = 8.0
    yes_lasts: Positive = 2.5  # what the driver saw is soon out of date
    look_time: Positive = 3.5  # to move to the edge of the lane, and let the radar see past
    rest_time: NonNegative = 8.0  # before the car asks again
    timeout: Positive = 15.0  # for any state outside the own lane
    clearance: Positive = 1.5  # m between the flanks, for which the car leaves the passing lane's centre
    lost_time: Positive = 0.4  # without a track of the vehicle; a new one takes a few scans to be believed
    doubt_time: Positive = 4.0  # without a corridor; the vehicle leaves the beam while the car pulls out
    meeting_time: Positive = 30.0  # for which the car keeps to the kerb before the planner is heard again


class CooperationSettings(Settings, frozen=True):
    response_time: Positive = 10.0  # for a take-over, as UN Regulation 157 allows before a minimum-risk stop
    attention_time: Positive = 6.0  # for a sign of life
    attention_lasts: Positive = 15.0  # after one, before an impaired driver is asked again
    ready_time: Positive = 3.0  # for the driver to let go of the pedals
    least_speed: NonNegative = 0.0  # m/s to engage at; AutoMate's threshold, off so that a heat can start
    fault_time: Positive = 5.0  # for which a guard may fail before the car asks; a bridge hides GNSS for 3 s
    stop_deceleration: Positive = (
        1.5  # m/s² reckoned with, so that an unanswered request stops the car in time
    )
    stop_margin: NonNegative = 50.0  # m before the place that the request is about
    stop_time: Positive = 60.0
    overtaking: OvertakingSettings = OvertakingSettings()
