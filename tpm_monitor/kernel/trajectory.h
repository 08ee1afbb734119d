/* For the twins of the files of the same names in shield/trajectory. */
#ifndef TPM_TRAJECTORY_H
#define TPM_TRAJECTORY_H

#include "geometry.h"

#define MOST_STEPS 64 /* of each phase of a trajectory */
#define MOST_PLACES (4 * MOST_STEPS + 2)
#define MOST_PIECES 16
#define MOST_BENDS 16
#define MOST_KEPT 16
#define PROBES 5
#define MOST_WAYPOINTS (MOST_PIECES * PROBES + 1)

/* As in shapes.py. What is not a number there is passed apart. */
typedef struct { Point centre, heading; double t, speed, metres, steering; } Place;
typedef struct { Point centre, tangent; double course, curvature, bend; } Waypoint;
typedef struct {
    double is_car, stride, arm, wheelbase, max_steering, steering_rate, acceleration, braking, grip, slip,
        mass_height, steering_gain, steering_offset, understeer, speed_gain, centre_offset;
} Model;
typedef struct { Point position; double yaw, speed, yaw_rate, slip, steering, pull; } State;
typedef struct {
    double speed, lateral, turn, hold, reserve, slope, overrun, ceiling, held_grip, grip, stops;
} Plan;
typedef struct { double bend, sign, is_firm, daring; const Waypoint *guide; size_t count; } Backup;
typedef struct { double gap, kept, least, doubt, most_doubt, spare; } Margin;
typedef struct {
    Point centre, course, heading, corner;
    double speed, acceleration, curvature, age, hardest, lingering, gives_way;
} Mover;
typedef struct { Point origin; double first, spacing; const double *ranges; size_t count; } View;
typedef struct {
    double columns;
    Point shift, turn, lidar;
    double reach;
    const unsigned char *blocked;
    size_t bytes;
} Floor;
typedef struct { double length, speed, lag, braking; } Piece;
typedef struct {
    Point centre;
    double course, curvature, speed, slowest, lateral, lock, nose, radius, aim, aim_price, onward, kept;
} Search;
typedef struct { double share, braking; } Bend;

/* Points, sorted into square buckets row by row. Bucket i holds those from starts[i] to starts[i + 1]. */
typedef struct { Point *points; int *starts; } Buckets;
/* Distances from the corners of some rough cells, worked out when they are first asked for. */
#define TILE 4
#define TILE_SLOTS 64 /* along a side, after which they are used again */
typedef struct { long column, row; double sight, distances[TILE + 1][TILE + 1]; } Tile;
typedef struct { Tile *tiles; int count, room; short slots[TILE_SLOTS][TILE_SLOTS]; } Tiles;
typedef struct { Point low; double size; int columns, rows; Buckets all, thinned; Tiles rough; } Index;
typedef struct { double radius; Index *index; } Layer;
typedef struct { const Layer *layers; size_t layer_count; const Mover *movers; size_t mover_count; } Things;

typedef struct { double least; int breach; } Slack;

/* rollout.c */
void advance(const Model *car, double traction, State *state, double change, double told, double dt, double load);
void first_move(const Model *car, const State *state, const Backup *backup, double *braking, double *steering);
int roll(const Model *robot, State state, const Plan *plan, const Backup *backup, Place *places);

/* clearance.c */
Index *new_index(const Point *points, size_t count);
void free_index(Index *index);
double rough_distance(Index *index, Point from, double sight);
double mover_room(const Mover *mover, Point corner, const Place *place, double grace, double sight);
Slack layer_slack(const Place *places, int count, const Body *body, const Margin *margin, double sight,
                  const Layer *layer);
Slack mover_slack(const Place *places, int count, const Body *body, const Margin *margin, double sight,
                  const Mover *mover, double grace);
int first_unseen(const Place *places, int count, const Body *body, double crawl, const View *views,
                 size_t view_count, const Floor *floor);

/* search.c */
int find_guide(const Search *search, const Piece *pieces, int piece_count, const Bend *bends, int bend_count,
               const Things *things, Waypoint *guide, double *free_metres);

#endif
