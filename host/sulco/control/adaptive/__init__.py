"""The adaptive strategy. Begin at `strategy`, which calls the rest in this order:

    timing       whether it is time to assess the furrow again
    belief       candidate furrows or sets ("members") that fit what was seen
    outlook      when each member's front would arrive, were the flow held
    planning     the schedule of least expected cost, by one of the two planners below
    forecast     the bands and the alarms that follow from that plan
    explanation  the reason given

The belief's parts:

    unknowns, furrows        the numbers that describe one furrow, and a set
    prior, memory            what is expected of them
    evidence, set_evidence   what was seen, as the statements that members are held to
    hindcast, slopes         the members run through the inflow so far
    posterior                what the evidence makes of one kind of soil

For one furrow, `planner` tries the flows of `choices`, and `rollout` plays each member to the end under rules that
stand for later decisions. The furrows of a set cannot each have their own later decisions, so `common_plan` searches
the `schedules` that all must share, over the furrows of `whole_set`. A surge valve is planned in that way too.

Unless its comment names a source, a tuned number in this package was set by trial on `sulco bench`. Run the bench
before and after changing one.
"""
