// Command kernels prints every kernel for each back end. The arithmetic is in
// the folders below, written once in the lane language; see docs/kernels.md.
// Run go generate ./kernels after any change to them.
package main

//go:generate go run . ..

import (
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/conefit/conefit/kernels/internal/gen"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: kernels PROJECT_ROOT")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// generate replaces the generated files under root, removing those of kernels
// that no longer exist.
func generate(root string) error {
	files, err := gen.Files(kernels())
	if err != nil {
		return err
	}
	var stale []string
	for _, pattern := range []string{gen.CPUFolder + "gen_*", "gpu/cuda/gen_*.cu"} {
		found, err := fs.Glob(os.DirFS(root), pattern)
		if err != nil {
			return err
		}
		stale = append(stale, found...)
	}
	for path, text := range files {
		if err := os.WriteFile(filepath.Join(root, path), text, 0o644); err != nil {
			return fmt.Errorf("writing the kernels: %w", err)
		}
	}
	for _, path := range stale {
		if files[path] == nil {
			if err := os.Remove(filepath.Join(root, path)); err != nil {
				return err
			}
		}
	}
	return nil
}
