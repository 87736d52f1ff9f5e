package zstd

import "github.com/protzip/protzip/internal/segment"

// Cost is a decoder's tables. It decodes in place, with no window of its own.
var Cost = segment.Cost{Fixed: segment.MiB / 4}
