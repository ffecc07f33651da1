//go:build !amd64 || purego

package dense

import "github.com/conefit/conefit/batch"

func kernelsFor(batch.Backend) kernels { return portable }
