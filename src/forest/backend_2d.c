#include <p4est_communication.h>
#include <p4est_extended.h>
#include <p4est_ghost.h>
#include <p4est_io.h>

#define BACKEND octiga_backend_2d
#include "forest/backend_body.h"
