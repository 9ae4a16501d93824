package engine

// Wait returns when the fetch that is under way has ended.
func (r *Renewer) Wait() {
	r.mutex.Lock()
	f := r.fetching
	r.mutex.Unlock()
	if f != nil {
		<-f.done
	}
}
