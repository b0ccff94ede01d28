"""How each recipe is trained. A new one is a module here and a line below."""

from gaitstream_training.methods import default, linear, paper, pendulum
from gaitstream_training.methods.method import Method

METHODS: dict[str, Method] = {
    "default": default.METHOD,
    "paper": paper.METHOD,
    "linear": linear.METHOD,
    "pendulum": pendulum.METHOD,
}
