from dcop_actors.cli import main

main()
