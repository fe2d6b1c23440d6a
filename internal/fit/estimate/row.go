package estimate

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/kernel"
)

// MostSources bounds the length of a stored row, and so the work of finding an interval.
const MostSources = 1000

// FormatRow writes an estimate, the size of its error, and the error's direction
// among the sources as whole numbers up to the resolution, without the last zeros.
func FormatRow(value float64, errors []float64, resolution float64) string {
	row := strconv.AppendFloat(nil, value, 'g', 12, 64)
	row = strconv.AppendFloat(append(row, ' '), floats.Norm(errors, 2), 'g', 6, 64)
	end, largest := len(row), kernel.Largest(errors)
	for _, e := range errors {
		if largest > 0 {
			weight := int64(math.Round(e / largest * resolution))
			row = strconv.AppendInt(append(row, ' '), weight, 10)
			if weight != 0 {
				end = len(row)
			}
		}
	}
	return string(row[:end])
}

var errRow = errors.New("an estimate is a value, an error of 0 or more, and the error's weights, with spaces " +
	"between them: calibrate again, or remove the calibration")

// ParseRow undoes FormatRow.
func ParseRow(row string) (value float64, errors []float64, err error) {
	var numbers []float64
	for word := range strings.FieldsSeq(row) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil || !(math.Abs(x) < 1e150) || len(numbers) == 2+MostSources {
			return 0, nil, errRow
		}
		numbers = append(numbers, x)
	}
	if len(numbers) < 2 || numbers[1] < 0 {
		return 0, nil, errRow
	}
	size, errors := numbers[1], numbers[2:]
	length := floats.Norm(errors, 2)
	if length == 0 && size > 0 {
		return 0, nil, errRow
	}
	for s, weight := range errors {
		if weight != 0 {
			errors[s] = weight / length * size
		}
	}
	return numbers[0], errors, nil
}
