"""`dopt ros`. ROS is loaded only once a command is called."""

import typer

app = typer.Typer(no_args_is_help=True, help="Drive TurtleBots over ROS 2.")
