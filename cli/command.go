package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/write/text"
)

// command is one of ocp's commands.
type command struct {
	// name may be two words, for a command under another.
	name string
	// operands is shown in the help and fixes their number, as in "FILE [DIR]" or "FILE...".
	operands string
	// words, if any, are all that the first operand may be, for completion.
	words []string
	// summary is one line, and about is paragraphs, which the help wraps.
	summary, about string
	// examples are whole command lines.
	examples []string
	// flags name their value in backquotes in their usage. Required is honoured.
	flags []cli.Flag
	// run's error exits with 2, unless it is errStopped or the machine's fault: see explain.
	run func(*call) error
}

// dispatch finds the command that args name, and runs it.
func dispatch(c *call, args []string) error {
	all := commands()
	if len(args) == 0 {
		writeOverview(c, all)
		return nil
	}
	switch args[0] {
	case "--version", "-version", "-V", "-v", "version":
		fmt.Fprintln(c.stdout, "ocp", version())
		return nil
	case "--help", "-help", "-h", "help":
		if len(args) == 1 || isHelp(args[1]) || args[1] == "help" {
			writeOverview(c, all)
			return nil
		}
		args = append(slices.Clone(args[1:]), "--help")
	}
	cmd, rest := findCommand(all, args)
	if cmd == nil {
		return unknownCommand(all, args[0])
	}
	flags, operands, err := cmd.parse(rest)
	if errors.Is(err, errHelp) {
		cmd.writeHelp(c)
		return nil
	}
	if err != nil {
		return fmt.Errorf("%w\nUsage: %s (see ocp help %s)", err, cmd.usage(), cmd.name)
	}
	if err := flags.check(cmd.flags); err != nil {
		return err
	}
	c.flags = flags
	c.operands = operands
	return cmd.run(c)
}

// findCommand returns the command with the longest name that args start with, and the other arguments.
func findCommand(all []*command, args []string) (found *command, rest []string) {
	for _, cmd := range all {
		words := strings.Fields(cmd.name)
		matches := len(words) <= len(args) && slices.Equal(words, args[:len(words)])
		if matches && (found == nil || len(cmd.name) > len(found.name)) {
			found, rest = cmd, args[len(words):]
		}
	}
	return found, rest
}

func unknownCommand(all []*command, word string) error {
	names := []string{"help", "version"}
	for _, cmd := range all {
		names = append(names, cmd.name)
	}
	if near := text.Nearest(strings.TrimLeft(word, "-"), names); near != "" {
		return fmt.Errorf("unknown command %q: did you mean ocp %s?", word, near)
	}
	if strings.HasPrefix(word, "-") {
		return fmt.Errorf("the command comes before its flags, as in: ocp solve %s", word)
	}
	if strings.ContainsAny(word, `./\`) {
		return fmt.Errorf("unknown command %q: did you mean ocp solve %s?", word, word)
	}
	return fmt.Errorf("unknown command %q: ocp help lists the commands", word)
}

func (cmd *command) usage() string {
	usage := strings.TrimSpace("ocp " + cmd.name + " " + cmd.operands)
	for _, f := range cmd.flags {
		if isRequired(f) {
			usage += " " + flagSynopsis(f)
		}
	}
	if len(cmd.flags) > 0 {
		usage += " [flags]"
	}
	return usage
}
