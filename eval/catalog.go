package eval

import (
	"slices"
	"strconv"
	"strings"

	"github.com/protzip/protzip/internal/gopeer"
	"github.com/protzip/protzip/internal/segment"
)

// The placeholders in a command. A command without one of the first two uses a pipe.
const (
	inMark      = "{in}"
	outMark     = "{out}"
	settingMark = "{setting}"
)

const ownTool = "protzip"

// A compressor is one setting of one tool.
type compressor struct {
	tool, name           string
	compress, decompress []string
	// A tool that names its output itself runs in an empty folder, where its input
	// is called "input". These are the files that it leaves there.
	archive, restored string

	aliases    []string // other names of the program, tried in turn
	label      string   // what a reader should know about the tool
	unsuited   bool     // it does not take this kind of input
	slowAbove  int64    // if not 0, it runs on a larger input only when asked for by name
	greed      string   // if not empty, what it takes at any size, so that it runs only when asked for by name
	configured bool     // it comes from the config file
}

// A recipe is a tool with a command line for any of its settings.
type recipe compressor

// with returns the recipe's compressor for a setting: arguments that replace
// settingMark, and a suffix for the name.
func (r recipe) with(suffix string, setting ...string) compressor {
	c := compressor(r)
	c.name = strings.TrimSuffix(c.tool+"-"+suffix, "-")
	c.compress, c.decompress = substitute(c.compress, setting), substitute(c.decompress, setting)
	return c
}

// level is with for the usual flag, such as -9.
func (r recipe) level(level string) compressor { return r.with(level, "-"+level) }

func substitute(command, setting []string) (args []string) {
	for _, arg := range command {
		if arg == settingMark {
			args = append(args, setting...)
		} else {
			args = append(args, strings.ReplaceAll(arg, settingMark, strings.Join(setting, " ")))
		}
	}
	return args
}

func (c compressor) upTo(size int64) compressor {
	c.slowAbove = size
	return c
}

func (c compressor) taking(greed string) compressor {
	c.greed = greed
	return c
}

func (c compressor) onlyIf(suited bool) compressor {
	c.unsuited = !suited
	return c
}

func tool(name, compress, decompress string) recipe {
	return recipe{tool: name, compress: strings.Fields(compress), decompress: strings.Fields(decompress)}
}

// filter is a tool with gzip's command line.
func filter(name string) recipe { return tool(name, name+" -c {setting}", name+" -d -c") }

// catalog returns every compressor that is known without a config file, set up
// for in. Each tool's usual setting comes first. The size limits keep the default
// set within a minute on a proteome.
func catalog(protzip string, in *input) []compressor {
	return slices.Concat(builtIn(protzip, in), generalPurpose(), specialized(in))
}

const megabyte = 1000 * 1000

func builtIn(protzip string, in *input) []compressor {
	own := recipe{tool: ownTool, compress: []string{protzip, "-q", "-c", settingMark}, decompress: []string{protzip, "-q", "-d", "-c"}}
	list := []compressor{own.level("5"), own.level("1"), own.level("9"), own.level("3")}
	for _, level := range []string{"2", "4", "6", "7", "8"} {
		list = append(list, own.level(level).upTo(4*megabyte))
	}
	codec := func(name string) compressor { return own.with(name, "--codec", name) }
	peer := func(name, label string) recipe {
		command := []string{protzip, "eval", gopeer.Flag, name}
		return recipe{tool: "go-" + name, label: "go-" + name + " is built in: it is the Go implementation in " + label + ".",
			compress: append(slices.Clone(command), settingMark), decompress: append(command, "-d")}
	}
	gzip, zstd := peer("gzip", "compress/gzip"), peer("zstd", "klauspost/compress")
	return append(list,
		codec("cad").onlyIf(in.suitsCAD()),
		codec("pbwt").onlyIf(in.aligned()), codec("tree").onlyIf(in.aligned()),
		gzip.level("6"), zstd.level("3"), zstd.level("11"))
}

func generalPurpose() []compressor {
	gzip, xz, lz4 := filter("gzip"), filter("xz"), filter("lz4")
	zstd := tool("zstd", "zstd -q -c {setting}", "zstd -q -d -c")
	brotli := tool("brotli", "brotli -c -q {setting}", "brotli -d -c")
	sevenZip := tool("7z", "7z a -bd -t7z -si {setting} {out}", "7z e -bd -so {in}")
	sevenZip.archive, sevenZip.aliases = "archive.7z", []string{"7zz", "7za"}
	zpaq := tool("zpaq", "zpaq add {out} {in} {setting}", "zpaq extract {in}")
	zpaq.archive, zpaq.restored = "archive.zpaq", inputName
	bsc := tool("bsc", "bsc e {in} {out} {setting}", "bsc d {in} {out}")
	control := tool("cat", "cat", "cat")
	control.label = "cat is the control: it compresses nothing, and shows what the pipes and the link alone cost."
	return []compressor{
		control.with(""),
		gzip.level("6"), gzip.level("1"), gzip.level("9"),
		filter("pigz").level("6"),
		filter("bzip2").level("9"),
		xz.level("6"), xz.level("9e").upTo(4 * megabyte),
		zstd.level("3"), zstd.level("1"), zstd.with("19", "-19", "--long").upTo(6 * megabyte),
		brotli.with("9", "9"), brotli.with("11", "11").upTo(megabyte),
		lz4.level("1"), lz4.level("9"),
		sevenZip.with("9", "-mx9").upTo(16 * megabyte),
		zpaq.with("3", "-m3").upTo(16 * megabyte), zpaq.with("5", "-m5").upTo(megabyte),
		bsc.with("e2", "-b1024", "-e2"),
	}
}

func specialized(in *input) []compressor {
	fasta := in.has(segment.FASTA, segment.AlignedFASTA, segment.A2M, segment.A3M)
	naf := tool("naf", "ennaf "+nafMode(in)+" -c {setting}", "unnaf -c")
	// CoMSA does not store FASTA's line width, so its decoder is told.
	comsa := tool("comsa", "CoMSA Fc {in} {out}", "CoMSA Fd -w "+strconv.Itoa(in.wrap)+" {in} {out}")
	if in.has(segment.Stockholm) {
		comsa = tool("comsa", "CoMSA Sc {in} {out}", "CoMSA Sd {in} {out}")
	}
	ac2 := tool("ac2", "AC2 {setting} {in}", "AD2 {in}")
	ac2.archive, ac2.restored = inputName+".co", inputName+".de"
	// AC2 refuses more than 32 distinct bytes, which any real FASTA header brings.
	bareProtein := in.format() == segment.RawResidues.String() && !in.nucleic()
	return []compressor{
		naf.level("1").onlyIf(fasta), naf.level("22").onlyIf(fasta).taking("2.7 GB of memory"),
		comsa.with("").onlyIf(in.has(segment.Stockholm, segment.AlignedFASTA, segment.A2M)),
		ac2.with("4", "-l", "4", "-lr", "0.03", "-hs", "48").onlyIf(bareProtein).upTo(megabyte * 6 / 10),
	}
}
