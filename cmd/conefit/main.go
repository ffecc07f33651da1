// Conefit fits positive semidefinite diffusion tensors. Run "conefit help" for
// its commands.
package main

import (
	"os"

	"github.com/conefit/conefit/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args))
}
