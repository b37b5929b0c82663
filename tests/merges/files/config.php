<?php
// The shop's settings.
return [
    'title' => 'corner',
    'workers' => 2,
    // 'timeout' => 30,
    'database' => [
        // Where the server is.
        'host' => 'localhost',
        'port' => 5432,
        'pool' => 5,
    ],
    'origins' => [
        'alpha',
        'beta',
        'gamma',
        'delta',
    ],
    'log' => [
        'level' => 'info',
        // 'colour' => false,
        'days' => 7,
    ],
];
