from .base_key import InvalidSnark as InvalidSnark
from .base_key import VerifyingKey as VerifyingKey
from .bridge import MissingProver as MissingProver
from .exporting import export as export
from .keys import load_key as load_key
from .proving import Prover as Prover
from .proving import setup as setup
from .verifying import verify as verify
