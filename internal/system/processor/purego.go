//go:build purego

package processor

const withAssembly = false
