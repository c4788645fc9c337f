# The one list of public names. Editors read it, and so does `__init__.py`, to load each on use.

from . import dual as dual
from . import network as network
from . import report as report
from .blocks.solvers.interface import BlockSolution as BlockSolution
from .common.errors import CheckpointError as CheckpointError
from .common.errors import InfeasibleError as InfeasibleError
from .common.errors import ModelError as ModelError
from .common.errors import NetworkError as NetworkError
from .common.errors import NoPlanError as NoPlanError
from .common.errors import OptionError as OptionError
from .common.errors import OracleError as OracleError
from .common.errors import PlanError as PlanError
from .common.errors import TelenetError as TelenetError
from .common.stopping import StopReason as StopReason
from .decomposition.state.progress import Progress as Progress
from .decomposition.state.progress import Status as Status
from .network.graph.reading import read_network as read_network
from .network.graph.reading import read_sndlib as read_sndlib
from .network.graph.writing import write_network as write_network
from .network.modelling import build_model as build_model
from .network.plan.extraction import extract_plan as extract_plan
from .network.plan.files import read_plan as read_plan
from .network.plan.installing import install_plan as install_plan
from .network.plan.records import Plan as Plan
from .network.planner.planning import plan_network as plan_network
from .plugins.bound import BoundCall as BoundCall
from .plugins.callable_blocks import BlockProblem as BlockProblem
from .plugins.detection import Candidate as Candidate
from .plugins.detection import detect as detect
from .plugins.files.dec_writing import write_dec as write_dec
from .plugins.files.models import read_model as read_model
from .plugins.heuristic import HeuristicCall as HeuristicCall
from .plugins.relaxed_point import RelaxedPoint as RelaxedPoint
from .plugins.result import Result as Result
from .plugins.scenarios.extensive import extensive_form as extensive_form
from .plugins.scenarios.extensive import mark_scenario as mark_scenario
from .plugins.solving import solve as solve
from .plugins.structure import Structure as Structure
from .plugins.structure import structure as structure

__version__: str
