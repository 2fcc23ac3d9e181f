from .bridge import MissingProver as MissingProver
from .keys import VerifyingKey as VerifyingKey
from .keys import load_key as load_key
from .proving import Prover as Prover
from .verifying import InvalidSnark as InvalidSnark
from .verifying import verify as verify
