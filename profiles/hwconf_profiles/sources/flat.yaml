version: 1
description: The same power in every GHz
