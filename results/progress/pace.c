#include "results/progress/pace.h"

#include <math.h>

/* A mark moves on after so many seconds and so many evaluations. */
static const double MARK_SECONDS = 30, MARK_EVALUATIONS = 50;

static double measure_rate(hms_pace *pace, double now, double total) {
    if (!pace->has_begun || now < pace->newer.seconds)
        *pace = (hms_pace){true, now, {now, total}, {now, total}};
    if (now >= pace->newer.seconds + MARK_SECONDS &&
        total >= pace->newer.total + MARK_EVALUATIONS) {
        pace->older = pace->newer;
        pace->newer.seconds = now;
        pace->newer.total = total;
    }
    if (total > pace->older.total && now > pace->older.seconds)
        return (total - pace->older.total) / (now - pace->older.seconds);
    return total > 0 && now > 0 ? total / now : NAN;
}

hms_outlook hms_pace_update(hms_pace *pace, const Hms__Stop *stop, const Hms__Answer *summary) {
    double now = summary->standing->seconds, total = (double)summary->totals->total;
    hms_outlook outlook = {NAN, NAN, measure_rate(pace, now, total)};
    if (stop->evaluations) {
        double budget = (double)stop->evaluations;
        outlook.share = fmin(total / budget, 1);
        outlook.seconds_left = fmax(budget - total, 0) / outlook.rate;
    }
    if (stop->seconds > 0) {
        /* A resumed run whose time was used up has been given it afresh. */
        double used = pace->first_seconds < stop->seconds ? now : now - pace->first_seconds;
        outlook.share = fmax(outlook.share, fmin(used / stop->seconds, 1));
        outlook.seconds_left = fmin(outlook.seconds_left, fmax(stop->seconds - used, 0));
    }
    return outlook;
}
