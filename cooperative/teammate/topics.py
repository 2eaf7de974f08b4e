"""Every built-in topic. A third party makes its own with `Topic(name, type)`."""

from cooperative.actuation import ControlCommand, Odometry, StateCommand, StateReport
from cooperative.teammate.bus import Topic
from cooperative.teammate.data import driver, environment

STATIC_ENVIRONMENT = Topic(
    "environment/static", environment.StaticEnvironment, "Standing objects and the map"
)
DYNAMIC_ENVIRONMENT = Topic("environment/dynamic", environment.DynamicEnvironment, "The car and what moves")
ANNOTATION = Topic("scene/annotation", environment.SemanticAnnotation, "E3.1: classes and manoeuvres")
PREDICTION = Topic("scene/prediction", environment.ProbabilisticPrediction, "E3.1: where objects will be")
CORRIDORS = Topic("risk/corridors", environment.SafetyCorridors, "E5.1: where the car may be")
TRAJECTORY = Topic("plan/trajectory", environment.PlannedTrajectory, "E4.1: a way through the corridors")

FACE = Topic("driver/raw", driver.DriverRawData, "From a face tracker")
DROWSINESS = Topic("driver/drowsiness", driver.Drowsiness, "E1.1")
GAZE = Topic("driver/attention-fast", driver.VisualAttentionFast, "E1.1: where the driver looks")
ATTENTION = Topic("driver/attention-slow", driver.VisualAttentionSlow, "E1.1")
DISTRACTION = Topic("driver/cognitive-distraction", driver.CognitiveDistraction, "E1.1")
INTENTION = Topic("driver/intention", driver.Intention, "E2.1")
MODEL_UPDATE = Topic("driver/model-update", driver.ModelUpdate, "E4.2: a new model is stored")

CONTROL_COMMAND = Topic("vehicle/control-command", ControlCommand, "What the vehicle interface is given")
STATE_COMMAND = Topic("vehicle/state-command", StateCommand, "What the vehicle interface is given")
ODOMETRY = Topic("vehicle/odometry", Odometry, "From the vehicle interface")
STATE_REPORT = Topic("vehicle/state-report", StateReport, "From the vehicle interface")
EXTERNAL_CONTROL = Topic("external/control-command", ControlCommand, "From another planner")
EXTERNAL_STATE = Topic("external/state-command", StateCommand, "From another planner")
