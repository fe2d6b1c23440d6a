package cli

import (
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/write/text"
)

// release is set by the linker in the Makefile's builds.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func writeOverview(c *call, all []*command) {
	c.paragraph("ocp plans which advertising channels to run, and when, " +
		"to move opinion in a social network by a deadline.")
	fmt.Fprint(c.stdout, "\nUsage: ocp COMMAND [arguments] [flags]\n\nCommands:\n")
	var entries [][2]string
	for _, cmd := range all {
		entries = append(entries, [2]string{cmd.name, cmd.summary})
	}
	c.definitions(append(entries, [2]string{"help", "show a command's flags and examples: ocp help solve"},
		[2]string{"--version", "print the version"}))
	fmt.Fprint(c.stdout, "\nTo begin:\n  ocp solve --objective sigmoid\n"+
		"  ocp init election\n  ocp solve --report plan.html\n")
}

func (cmd *command) writeHelp(c *call) {
	fmt.Fprintf(c.stdout, "ocp %s: %s\n\nUsage: %s\n", cmd.name, cmd.summary, cmd.usage())
	c.paragraphs(strings.Split(cmd.about, "\n\n")...)
	if len(cmd.flags) > 0 {
		fmt.Fprint(c.stdout, "\nFlags:\n")
		var entries [][2]string
		for _, f := range cmd.flags {
			entries = append(entries, [2]string{flagSynopsis(f), flagUsage(f) + flagDefault(f)})
		}
		c.definitions(entries)
	}
	fmt.Fprintf(c.stdout, "\nExamples:\n  %s\n", strings.Join(cmd.examples, "\n  "))
}

// definitions prints terms with their meanings wrapped beside them.
func (c *call) definitions(entries [][2]string) {
	widest := 0
	for _, e := range entries {
		widest = max(widest, text.Width(e[0]))
	}
	for _, e := range entries {
		term := e[0]
		for _, line := range text.Wrap(e[1], max(30, c.width-widest-4)) {
			fmt.Fprintf(c.stdout, "  %s  %s\n", text.Pad(term, widest), line)
			term = ""
		}
	}
}

// flagSynopsis is the flag with the name of its value, as in "--plan FILE".
func flagSynopsis(f cli.Flag) string {
	synopsis := "--" + f.Names()[0]
	if !takesValue(f) {
		return synopsis
	}
	if parts := strings.Split(rawUsage(f), "`"); len(parts) > 2 {
		return synopsis + " " + parts[1]
	}
	return synopsis + " VALUE"
}

func rawUsage(f cli.Flag) string {
	if described, ok := f.(cli.DocGenerationFlag); ok {
		return described.GetUsage()
	}
	return ""
}

func flagUsage(f cli.Flag) string { return strings.ReplaceAll(rawUsage(f), "`", "") }

func flagDefault(f cli.Flag) string {
	if !takesValue(f) {
		return ""
	}
	described := f.(cli.DocGenerationFlag)
	value := described.GetValue()
	if value == "" || value == "0" || value == "0s" {
		return ""
	}
	return " (default " + value + ")"
}
