"""Lints every library with no feature, and with each of its features alone."""

from workspace import cargo, metadata


def main() -> None:
    """Stops at the first that fails."""
    for package in metadata()["packages"]:
        features = [
            "",
            *(name for name in package["features"] if name != "default" and name[0] != "_"),
        ]
        for feature in features:
            alone = ["--no-default-features", "--features", feature]
            cargo("clippy", "--quiet", "-p", package["name"], *alone, "--", "-D", "warnings")
        print(f"{package['name']}: clean with no feature and with each of {len(features) - 1}")


if __name__ == "__main__":
    main()
