package main

import (
	"path/filepath"
	"strconv"
	"strings"
)

// mapVolumes gives the volumes of each map that a side may write.
var mapVolumes = map[string]int{
	"tensor": 6, "V1": 3, "V2": 3, "V3": 3, "FA": 1, "MD": 1, "L1": 1, "L2": 1, "L3": 1, "MO": 1, "S0": 1,
}

var (
	usualMaps  = []string{"tensor", "FA", "MD", "V1"}
	dtifitMaps = []string{"tensor", "FA", "MD", "V1", "V2", "V3", "L1", "L2", "L3", "MO", "S0"}
)

// side is one competitor: the commands that make its maps, and what they cost.
type side struct {
	name, prefix, ext string
	maps              []string
	version           []string // a command whose first line gives it
	commands          [][]string
	environment       []string
	seconds           []float64 // of each timed run
	peakRSS           int64     // bytes, over all processes and runs
	written           int64     // bytes of its maps
}

func (s *side) path(name string) string { return s.prefix + "_" + name + s.ext }

// course is what all sides share.
type course struct {
	config
	in  inputs
	dir string
}

// contests pairs each peer with the conefit command that does its work.
var contests = map[string]func(course) contest{
	"mrtrix": func(c course) contest {
		return contest{ours: c.dtiSide("conefit", c.conefit, usualMaps), theirs: c.mrtrixSide(), order: mrtrixOrder}
	},
	"niimath": func(c course) contest {
		return contest{ours: c.dtifitSide(), theirs: c.niimathSide(), order: fslOrder, asNiimath: true}
	},
	"libdeflate": func(c course) contest {
		return contest{ours: c.dtiSide("conefit", c.conefit, []string{"FA"}), theirs: c.libdeflateSide()}
	},
	"earlier": func(c course) contest {
		ours, theirs := c.dtiSide("conefit", c.conefit, usualMaps), c.dtiSide("earlier", c.earlier, usualMaps)
		return contest{ours: ours, theirs: theirs, order: fslOrder}
	},
}

func (c course) newSide(name string, maps []string, version ...string) *side {
	return &side{
		name: name, prefix: filepath.Join(c.dir, name), ext: extension(c.gzip), maps: maps, version: version,
	}
}

// masked adds the mask to a command, if there is one.
func (c course) masked(flag string, command ...string) []string {
	if c.in.mask == "" {
		return command
	}
	return append(command, flag, c.in.mask)
}

func (c course) dtiSide(name, binary string, maps []string) *side {
	s := c.newSide(name, maps, binary, "--version")
	fit := c.masked("--mask", binary, "dti", c.in.dwi, "-o", s.prefix,
		"--fit", "iwls", "--maps", strings.Join(maps, ","), "--threads", strconv.Itoa(c.threads))
	if !c.gzip {
		fit = append(fit, "--uncompressed")
	}
	s.commands = [][]string{fit}
	return s
}

// asDtifit completes a command that takes the arguments of FSL's dtifit, and its variable for the output's type.
func (c course) asDtifit(s *side, command ...string) [][]string {
	outputType := "FSLOUTPUTTYPE=NIFTI"
	if c.gzip {
		outputType += "_GZ"
	}
	s.environment = []string{outputType}
	command = append(command, "-k", c.in.dwi, "-r", c.in.bvecs, "-b", c.in.bvals, "-o", s.prefix)
	return [][]string{c.masked("-m", command...)}
}

func (c course) dtifitSide() *side {
	s := c.newSide("conefit", dtifitMaps, c.conefit, "--version")
	s.commands = c.asDtifit(s, c.conefit, "dtifit", "--save_tensor", "--threads", strconv.Itoa(c.threads))
	return s
}

func (c course) niimathSide() *side {
	s := c.newSide("niimath", dtifitMaps, c.niimath, "--version")
	s.commands = c.asDtifit(s, c.niimath, "--dtifit")
	return s
}

func (c course) mrtrixSide() *side {
	s := c.newSide("MRtrix3", usualMaps, "dwi2tensor", "-version")
	common := c.masked("-mask", "-nthreads", strconv.Itoa(c.threads), "-quiet")
	s.commands = [][]string{
		append([]string{"dwi2tensor", c.in.dwi, s.path("tensor"), "-fslgrad", c.in.bvecs, c.in.bvals}, common...),
		append([]string{
			"tensor2metric", s.path("tensor"),
			"-fa", s.path("FA"), "-adc", s.path("MD"), "-vector", s.path("V1"), "-modulate", "none",
		}, common...),
	}
	return s
}

// libdeflateSide only inflates the scan and tests its checksum, which any program must do.
func (c course) libdeflateSide() *side {
	s := c.newSide("libdeflate", nil, "libdeflate-gunzip", "-V")
	s.commands = [][]string{{"libdeflate-gunzip", "-t", c.in.dwi}}
	return s
}
