//go:build !amd64 || purego

package dense

func kernelsFor(Backend) kernels { return portable }
