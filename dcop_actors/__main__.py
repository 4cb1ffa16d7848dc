"""Where the `dcop` process begins."""

import gc

from dcop_actors.runtime.limits.collector import FEWEST_ALLOCATIONS


def main() -> None:
    # Before the imports, which leave no garbage: collecting would add 7 % to a small run.
    gc.set_threshold(FEWEST_ALLOCATIONS)
    from dcop_actors import cli

    cli.main()


if __name__ == "__main__":
    main()
