import "import_circle.pbt"
