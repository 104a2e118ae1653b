"""``python -m bayes_sr``."""

from bayes_sr.cli.main import main

if __name__ == "__main__":
    main()
