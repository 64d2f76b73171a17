"""The experiments of `ierk paper`: each is a function that takes a Lab."""
