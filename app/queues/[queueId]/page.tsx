"use client";

import dynamic from "next/dynamic";

export default dynamic(() => import("../../_queues/queue-page"), { ssr: false });
