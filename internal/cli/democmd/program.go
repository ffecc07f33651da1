package democmd

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
)

// programCommand returns what the user must type to start this program again.
func programCommand() string {
	if !isBuiltByGoRun(os.Args[0]) {
		return shellWord(os.Args[0])
	}
	// Under "go run" there need be no conefit anywhere on the user's PATH.
	const local, published = "./cmd/conefit", "github.com/conefit/conefit/cmd/conefit"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Sum != "" { // only a downloaded module has a checksum
		return "go run " + published + "@" + info.Main.Version
	}
	if _, err := os.Stat(local); err == nil {
		return "go run " + local
	}
	return "go run " + published
}

// isBuiltByGoRun knows the two places from which "go run" starts a program:
// go-build123/b001/exe when it is fresh, and HASH-d in the build cache afterwards.
func isBuiltByGoRun(program string) bool {
	const hashDigits = 64
	folder := filepath.Base(filepath.Dir(program))
	isFresh := folder == "exe" && strings.Contains(program, "go-build")
	hash, isCached := strings.CutSuffix(folder, "-d")
	return isFresh || isCached && len(hash) == hashDigits
}

// shellWord quotes a path with spaces, in the way that every shell reads.
func shellWord(path string) string {
	if strings.ContainsAny(path, " ()&;'") {
		return `"` + path + `"`
	}
	return path
}
