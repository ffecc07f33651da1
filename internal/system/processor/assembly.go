//go:build !purego

package processor

const withAssembly = true
