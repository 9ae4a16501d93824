package budget

import (
	"testing"
	"time"
)

func TestAPauseIsGivenBackToEveryBudget(t *testing.T) {
	outer := New(t.Context(), time.Hour)
	inner := Within(Optional(outer, time.Minute), time.Hour)
	outerEnd := from(outer).deadline()
	innerEnd := from(inner).deadline()
	_, resume := Pause(inner)
	time.Sleep(time.Millisecond)
	resume()
	if gained := from(inner).deadline().Sub(innerEnd); gained < time.Millisecond || from(outer).deadline().Sub(outerEnd) != gained {
		t.Errorf("the inner budget gained %s, and the outer %s", gained, from(outer).deadline().Sub(outerEnd))
	}
	if !IsOptional(inner) || IsOptional(outer) {
		t.Error("being optional must pass inwards only")
	}
}
