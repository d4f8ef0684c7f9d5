"""The LAMBDAs that every definition shares. None holds any physics. § marks a parameter or a LET name."""

_HALVINGS = 60  # which take the widest bracket, 230, to rounding

HELPERS = {
    "xlflow.height": ("The number of rows; 1 for a single text or error.", "LAMBDA(§cells,IFERROR(ROWS(§cells),1))"),
    "xlflow.width": ("The number of columns.", "LAMBDA(§cells,IFERROR(COLUMNS(§cells),1))"),
    "xlflow.size": ("The number of cells.", "LAMBDA(§cells,xlflow.height(§cells)*xlflow.width(§cells))"),
    "xlflow.fits": (
        "Whether an argument is one cell or has this shape.",
        "LAMBDA(§cells,§height,§width,IF(xlflow.size(§cells)=1,TRUE,AND(ROWS(§cells)=§height,COLUMNS(§cells)=§width)))",
    ),
    "xlflow.cell_or": (
        "The n-th cell, in row order, or the only one; and what a blank counts as.",
        "LAMBDA(§cells,§n,§blank,LET(§before,MIN(§n,xlflow.size(§cells))-1,§width,xlflow.width(§cells),"
        "§cell,IF(xlflow.size(§cells)=1,§cells,INDEX(§cells,1+INT(§before/§width),1+MOD(§before,§width))),"
        "IF(ISBLANK(§cell),§blank,§cell)))",
    ),
    "xlflow.cell": ("The n-th cell, with empty text for a blank.", 'LAMBDA(§cells,§n,xlflow.cell_or(§cells,§n,""))'),
    "xlflow.label": (
        "The n-th cell as text to group rows by.",
        'LAMBDA(§cells,§n,IFERROR(LOWER(TRIM(xlflow.cell(§cells,§n)&"")),"#"))',
    ),
    "xlflow.is_blank": ("Whether a cell is empty text.", "LAMBDA(§cell,IF(ISTEXT(§cell),LEN(§cell)=0,FALSE))"),
    "xlflow.filled": (
        "1 if an argument makes this row a case. Beside ranges, a single cell does not.",
        "LAMBDA(§cells,§n,§longest,IF(AND(§longest>1,xlflow.size(§cells)=1),0,"
        "IF(xlflow.is_blank(xlflow.cell(§cells,§n)),0,1)))",
    ),
    "xlflow.choice": (
        "A name's place in a list, whatever its case, spaces and hyphens; 0 if it is not there.",
        "LAMBDA(§cell,§names,IF(ISTEXT(§cell),IFERROR(XMATCH(SUBSTITUTE(SUBSTITUTE(SUBSTITUTE(SUBSTITUTE("
        'LOWER(§cell)," ",""),"-",""),"_",""),"modified","mod"),§names),0),0))',
    ),
    "xlflow.screen": (
        "100 for an error, 200 for the wrong type, 500 out of range, 900 for a good number, or the code for a blank.",
        "LAMBDA(§cell,§is_allowed,§if_blank,IF(ISERROR(§cell),100,IF(ISNUMBER(§cell),IF(§is_allowed,900,500),"
        "IF(xlflow.is_blank(§cell),§if_blank,200))))",
    ),
    "xlflow.expm1": (
        "EXP(x)-1, exact for a small x.",
        "LAMBDA(§x,IF(ABS(§x)<0.01,§x*(1+§x/2*(1+§x/3*(1+§x/4*(1+§x/5*(1+§x/6))))),EXP(§x)-1))",
    ),
    "xlflow.log1p": (
        "LN(1+x), exact for a small x.",
        "LAMBDA(§x,IF(ABS(§x)<0.001,§x*(1-§x*(1/2-§x*(1/3-§x*(1/4-§x/5)))),LN(1+§x)))",
    ),
    "xlflow.root": (
        f"The root between two ends, by {_HALVINGS} halvings; #NUM! if the sign does not change, or only at a pole.",
        "LAMBDA(§f,§low,§high,§tolerance,LET(§at_low,§f(§low),§at_high,§f(§high),"
        f"IF(IFERROR(SIGN(§at_low)*SIGN(§at_high)<0,FALSE),LET(§root,REDUCE((§low+§high)/2,SEQUENCE({_HALVINGS}),"
        "LAMBDA(§x,§step,§x+SIGN(§at_low)*SIGN(§f(§x))*(§high-§low)/2^(§step+1))),IF(ABS(§f(§root))<1E-7,§root,#NUM!)),"
        "IF(IFERROR(ABS(§at_high)<=§tolerance,FALSE),§high,IF(IFERROR(ABS(§at_low)<=§tolerance,FALSE),§low,#NUM!)))))",
    ),
    "xlflow.first_root": (
        "The root in the first step of a grid over which the sign changes.",
        "LAMBDA(§f,§grid,LET(§first,REDUCE(0,SEQUENCE(COLUMNS(§grid)-1),LAMBDA(§found,§n,IF(§found>0,§found,"
        "IF(IFERROR(SIGN(§f(INDEX(§grid,1,§n)))*SIGN(§f(INDEX(§grid,1,§n+1)))<=0,FALSE),§n,0)))),"
        "IF(§first=0,#NUM!,xlflow.root(§f,INDEX(§grid,1,§first),INDEX(§grid,1,§first+1),1E-14))))",
    ),
}
