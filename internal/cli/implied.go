package cli

import (
	"path/filepath"
	"strings"
)

// withImpliedCommand returns the arguments of a process, led by "dtifit" if the
// program goes by that name.
func withImpliedCommand(argv []string) []string {
	if len(argv) == 0 {
		return []string{}
	}
	if strings.TrimSuffix(strings.ToLower(filepath.Base(argv[0])), ".exe") == "dtifit" {
		return append([]string{"dtifit"}, argv[1:]...)
	}
	return argv[1:]
}
