from dcop_actors.cli import main

main(prog_name="dcop")
