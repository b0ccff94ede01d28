"""The methods that a bundle can be trained by. A new one is a module here and a line below."""

from gaitstream_models.recipes import default, first, linear, paper, pendulum, second
from gaitstream_models.recipes.description import Recipe

RECIPES: dict[str, Recipe] = {
    "default": default.RECIPE,
    "paper": paper.RECIPE,
    "linear": linear.RECIPE,
    "pendulum": pendulum.RECIPE,
}
# What a recipe's name meant in a bundle of an earlier format.
SUPERSEDED: dict[tuple[int, str], Recipe] = {(1, "default"): first.RECIPE, (2, "default"): second.RECIPE}
