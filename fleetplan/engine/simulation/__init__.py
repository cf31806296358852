"""The simulator: many independent runs ("lanes") advance in step, one repair job at a time.

A job's end depends only on the jobs begun before it, so it is known as soon as the job is taken.
That makes a step a handful of array operations, with no event list.
"""
