/* Numbers, and points as Python's complex numbers. */
#ifndef TPM_GEOMETRY_H
#define TPM_GEOMETRY_H

#include <math.h>
#include <stddef.h>

#define PI 3.14159265358979323846

typedef struct { double x, y; } Point;
typedef struct { Point shift, turn; } Frame; /* a Transform */
typedef struct { Point corner; double radius; } Body;

static inline double lesser(double a, double b) { return b < a ? b : a; }
static inline double greater(double a, double b) { return b > a ? b : a; }
static inline double limited(double value, double limit) {
    return value > limit ? limit : value < -limit ? -limit : value;
}
/* Rounded down into 0 to `last`, also if it is huge or NaN. */
static inline int clipped(double value, int last) { return value >= last ? last : value > 0 ? (int)value : 0; }

static inline Point plus(Point a, Point b) { return (Point){a.x + b.x, a.y + b.y}; }
static inline Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y}; }
static inline Point scaled(Point a, double by) { return (Point){a.x * by, a.y * by}; }
static inline Point turned(Point a, Point by) { return (Point){a.x * by.x - a.y * by.y, a.x * by.y + a.y * by.x}; }
static inline Point unturned(Point a, Point by) { return turned(a, (Point){by.x, -by.y}); }
static inline Point unit(double angle) { return (Point){cos(angle), sin(angle)}; }
static inline double squared(Point a) { return a.x * a.x + a.y * a.y; }
static inline double size(Point a) { return sqrt(squared(a)); }
static inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
static inline double phase(Point a) { return atan2(a.y, a.x); }
static inline Point placed(Frame frame, Point a) { return plus(turned(a, frame.turn), frame.shift); }
static inline Point unplaced(Frame frame, Point a) { return unturned(minus(a, frame.shift), frame.turn); }

/* The fractional beam that points along `arm`. */
static inline double beam_toward(Point arm, double first, double spacing) {
    double angle = phase(arm) - first;
    return (angle - 2 * PI * floor(angle / (2 * PI))) / spacing;
}

/* How far outside the body a point of its own frame is; negative inside. */
static inline double gap_to(Body body, Point own) {
    double along = fabs(own.x) - body.corner.x, across = fabs(own.y) - body.corner.y;
    return size((Point){greater(along, 0), greater(across, 0)}) + lesser(greater(along, across), 0) - body.radius;
}

#endif
