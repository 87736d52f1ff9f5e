package eval

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// everything, in Options.With, asks for every setting, however slow.
const everything = "all"

// ErrUnknownName is wrapped by the error for a compressor or a measure that does not exist.
var ErrUnknownName = errors.New("unknown")

// known returns the catalog for in and the configured compressors, which replace
// those of the same name.
func (e *Evaluator) known(in *input) []compressor {
	list := slices.DeleteFunc(catalog(e.options.Protzip, in), func(c compressor) bool {
		return slices.ContainsFunc(e.configured, c.sameName)
	})
	return append(list, e.configured...)
}

func (c compressor) answersTo(name string) bool {
	return strings.EqualFold(name, c.name) || strings.EqualFold(name, c.tool)
}

// resolve checks that a tool or setting exists and is installed. It returns the
// name to use, which for a gzip or zstd that is not installed is the built-in one.
func (e *Evaluator) resolve(name string) (string, error) {
	name = strings.TrimSpace(name)
	known := e.known(&input{})
	var missing error
	for _, candidate := range []string{name, "go-" + name} {
		if i := slices.IndexFunc(known, func(c compressor) bool { return c.answersTo(candidate) }); i >= 0 {
			_, missing = known[i].located()
			if missing == nil {
				return candidate, nil
			}
		}
	}
	if missing != nil {
		return "", fmt.Errorf("cannot run %s: %w", name, missing)
	}
	// List the settings of the tool that the name begins with, or else the tools.
	var tools, settings []string
	for _, c := range known {
		if !slices.Contains(tools, c.tool) {
			tools = append(tools, c.tool)
		}
		if strings.HasPrefix(name, c.tool) {
			settings = append(settings, c.name)
		}
	}
	if settings != nil {
		tools = settings
	}
	return "", fmt.Errorf("%w compressor %q; choose from %s", ErrUnknownName, name, strings.Join(tools, ", "))
}

// located returns c with the full paths of its programs.
func (c compressor) located() (compressor, error) {
	for _, command := range []*[]string{&c.compress, &c.decompress} {
		program := (*command)[0]
		path, err := exec.LookPath(program)
		for _, alias := range c.aliases {
			if err != nil {
				path, err = exec.LookPath(alias)
			}
		}
		if err == nil {
			path, err = filepath.Abs(path)
		}
		if err != nil {
			return c, fmt.Errorf("no program %q was found", program)
		}
		*command = slices.Concat([]string{path}, (*command)[1:])
	}
	return c, nil
}

// choose returns the compressors to run on in, and notes on those left out.
func (e *Evaluator) choose(in *input) (chosen []compressor, notes []string) {
	known := e.known(in)
	listed := func(c compressor) bool { return slices.ContainsFunc(e.with, c.answersTo) }
	named := func(name string) bool {
		return slices.ContainsFunc(e.with, func(w string) bool { return strings.EqualFold(w, name) })
	}
	all := named(everything)
	ownListed := slices.ContainsFunc(known, func(c compressor) bool { return c.tool == ownTool && listed(c) })
	var slow, unsuited []string
	for _, c := range known {
		isBaseline := c.name == e.baseline
		wanted := all || len(e.with) == 0 || listed(c) || isBaseline || c.tool == ownTool && !ownListed
		if !wanted {
			continue
		}
		// Naming a tool always runs its usual setting, which is its first.
		usual := known[slices.IndexFunc(known, func(o compressor) bool { return o.tool == c.tool })].name == c.name
		insisted := named(c.name) || isBaseline || usual && listed(c)
		switch _, missing := c.located(); {
		case missing != nil && !c.configured:
		case c.unsuited:
			if insisted {
				unsuited = append(unsuited, c.name)
			}
		case c.greed != "" && !insisted && !all:
			notes = append(notes, fmt.Sprintf("Left out because it takes %s on any file: %s. Name it in --with.", c.greed, c.name))
		case c.slowAbove > 0 && in.Size > c.slowAbove && !insisted && !all:
			slow = append(slow, c.name)
		default:
			chosen = append(chosen, c)
		}
	}
	if slow != nil {
		notes = append(notes, fmt.Sprintf("Left out as slow at this size: %s. Name them in --with, or use --with all.", strings.Join(slow, ", ")))
	}
	if unsuited != nil {
		notes = append(notes, fmt.Sprintf("Left out as not made for this kind of input: %s.", strings.Join(unsuited, ", ")))
	}
	return chosen, notes
}
