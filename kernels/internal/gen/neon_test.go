package gen

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const projectRoot = "../../.."

// requireArm64 is set where the disassembler and the emulator must be installed.
const requireArm64 = "CONEFIT_REQUIRE_ARM64"

// arm64Sources returns the project's arm64 assembly, and that of the random programs.
func arm64Sources(t *testing.T) map[string][]byte {
	t.Helper()
	sources, err := randomFiles()
	if err != nil {
		t.Fatal(err)
	}
	sources = maps.Clone(sources)
	maps.DeleteFunc(sources, func(path string, _ []byte) bool { return !strings.HasSuffix(path, "_arm64.s") })
	project, random := os.DirFS(projectRoot), len(sources)
	for _, folder := range []string{"cpu", "internal"} {
		err := fs.WalkDir(project, folder, func(path string, _ fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(path, "_arm64.s") {
				sources[path], err = fs.ReadFile(project, path)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if len(sources) == random {
		t.Fatal("found none of the project's arm64 assembly")
	}
	return sources
}

func TestWordsAreWhatTheirCommentsSay(t *testing.T) {
	const disassembler = "llvm-mc-19"
	if _, err := exec.LookPath(disassembler); err != nil && os.Getenv(requireArm64) == "" {
		t.Skip(err)
	}
	wordLine := regexp.MustCompile(`WORD \$0x(\w\w)(\w\w)(\w\w)(\w\w) // (.*)`)
	var input strings.Builder
	var comments []string
	for path, text := range arm64Sources(t) {
		words := wordLine.FindAllStringSubmatch(string(text), -1)
		if len(words) != strings.Count(string(text), "WORD") {
			t.Errorf("%s has a word without a mnemonic", path)
		}
		for _, w := range words {
			fmt.Fprintf(&input, "0x%s 0x%s 0x%s 0x%s\n", w[4], w[3], w[2], w[1])
			comments = append(comments, w[5])
		}
	}

	command := exec.Command(disassembler, "--disassemble", "--triple=aarch64", "-M", "no-aliases")
	command.Stdin = strings.NewReader(input.String())
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	lines = slices.DeleteFunc(lines, func(line string) bool { return line == ".text" })
	if len(lines) != len(comments) {
		t.Fatalf("%d words gave %d lines, which start:\n%.500s", len(comments), len(lines), output)
	}
	for i, line := range lines {
		if got := strings.Join(strings.Fields(line), " "); got != comments[i] {
			t.Fatalf("the word with the comment %q is %q", comments[i], got)
		}
	}
}

// Linux lets a program use R18, so no run under its emulator would show that mistake.
func TestAssemblyLeavesReservedRegistersAlone(t *testing.T) {
	reserved := regexp.MustCompile(`\b(R(16|17|18|18_PLATFORM|27|28|29|30)|[xw](16|17|18|27|28|29|30)|RSP|LR|g)\b`)
	for path, text := range arm64Sources(t) {
		if name := reserved.Find(text); name != nil {
			t.Errorf("%s uses %s", path, name)
		}
	}
}
