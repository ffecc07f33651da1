//go:build !(amd64 || arm64) || purego

package dense

func kernelsFor(Backend) kernels { return portable }
