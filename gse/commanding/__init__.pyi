from .catalogue import Ack as Ack
from .catalogue import Stage as Stage
from .client import Commander as Commander
