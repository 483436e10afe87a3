package python

// Nautilus is the environment of the nested sampler that "cogtui bench shapes" compares with.
func Nautilus() Env { return Env{name: "nautilus", pins: []string{"nautilus-sampler==1.0.6"}} }
