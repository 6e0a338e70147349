"""The methods of *Reliability, Reproduced*. Import what you need: ``from lib import ledger``."""
